// Headings in other languages, as `looseKey` leaves them and without accents. Of several, the first listed wins.
import type { Role } from "./mapping.js";

const LISTS: Partial<Record<Role, string>> = {
  symbol:
    "股票代码 证券代码 代码 合约代码 合约 股票代號 證券代號 代號 銘柄コード コード 종목코드 тикер символ инструмент symbole simbolo",
  date: "日期 交易日期 交易日 日付 日付け 年月日 날짜 일자 дата fecha data dato datum",
  time: "日期时间 交易时间 成交时间 时间 時間 日時 時刻 시간 время датаивремя zeitstempel heure horodatage hora ora czas tijd tid",
  price:
    "成交价 成交价格 价格 最新价 成交價 價格 約定値 価格 株価 現在値 цена kurs preis zuletzt letzter prix cours dernier precio ultimo prezzo preco cena prijs koers laatste",
  size: "成交量 数量 數量 成交股數 出来高 約定数量 объем количество volumen stuck stucke menge quantite cantidad quantita volumi quantidade wolumen aantal",
  bid: "买价 买一价 買價 買気配 спрос geld geldkurs achat compra denaro",
  ask: "卖价 卖一价 賣價 売気配 предложение brief briefkurs vente venta lettera",
  bid_size: "买量 买一量 買量",
  ask_size: "卖量 卖一量 賣量",
  open: "开盘 开盘价 今开 開盤 開盤價 始値 시가 открытие откр ценаоткрытия eroffnung eroffn eroffnungskurs erster ouverture ouv apertura abertura otwarcie opening",
  high: "最高 最高价 最高價 高 高値 고가 максимум макс hoch hochst hochstkurs tageshoch plushaut haut maximo massimo maxima najwyzszy hoog",
  low: "最低 最低价 最低價 低 安値 저가 минимум мин tief tiefst tiefstkurs tagestief plusbas bas minimo minima najnizszy laag",
  close:
    "收盘 收盘价 收盤 收盤價 終値 종가 закрытие закр ценазакрытия schluss schlusskurs cloture cierre chiusura fechamento zamkniecie slot",
  volume: "成交量 交易量 成交股數 出来高 売買高 거래량 объем volumen stucke volumi wolumen",
};

/** Only accents go: a Japanese letter's marks are part of it. */
export const withoutAccents = (key: string) =>
  key
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "")
    .normalize("NFC");

export const FOREIGN_NAMES = new Map(Object.entries(LISTS).map(([role, list]) => [role, list.split(" ")]));
